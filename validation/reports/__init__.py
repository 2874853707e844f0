"""Pages and figures, drawn from the JSON of a result and from nothing else."""
