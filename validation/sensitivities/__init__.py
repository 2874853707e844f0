"""How much each parameter matters to each measure."""
