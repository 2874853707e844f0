"""A study as JSON: that of `check`, with the laws added."""

from dataclasses import asdict
from typing import Any

from validation.output.document import document_of
from validation.studies.findings import Study


def study_document(study: Study, options: dict[str, Any]) -> dict[str, Any]:
    document = document_of(study, "study", options)
    for entry, row in zip(document["results"], study.rows, strict=True):
        error = row.exponential_error
        entry["law"] = row.law
        entry["exponential_error"] = error and asdict(error)
        if row.bounds:
            entry["bounds"] = {key: value for key, value in asdict(row.bounds).items() if key != "reason" or value}
    laws = [{"law": each.name, "delay": each.delay, "cv": each.cv} for each in study._variants]
    more = {"transition": study._subject.name, "introduction": study._introduction, "laws": laws, "notes": study._notes}
    return document | more
