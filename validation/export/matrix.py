"""The generator in Matrix Market's format, and a table of its states."""

import io

from scipy.io import mmwrite
from scipy.sparse import diags_array

from analytic.numerics.matrices import moves, row_sums
from analytic.statespace.chain import Chain
from simperf.model.scenario import Scenario
from validation.export.common import Export, chain_of, clock_stages, commented
from validation.output.spreadsheet import csv_text

EXPLANATION = "% A generator: entry i j is the rate from state i to state j, and each row adds up to 0.\n"


def as_matrix(scenario: Scenario) -> Export:
    chain = chain_of(scenario)
    rates = moves(chain.rates)
    written = io.BytesIO()
    mmwrite(written, rates - diags_array(row_sums(rates)), field="real", symmetry="general")
    banner, _, body = written.getvalue().decode().partition("\n")
    head, body, table = f"{banner}\n{EXPLANATION}", body.removeprefix("%\n"), _table(chain)
    return Export(head + body, table, head + commented("%", table) + body)


def _table(chain: Chain) -> str:
    """Its own headings have a space, so that no variable can share one."""
    columns = {"state number": list(range(1, len(chain) + 1)), "initial probability": chain.initial.values.tolist()}
    for slot in chain.layout.system.slots:
        if not slot.name.startswith("<"):
            columns[slot.name] = chain.values(slot).astype(int).tolist()
    if any(chain.layout.clocks.values()):
        columns["clock stages"] = clock_stages(chain)
    return csv_text([columns, *zip(*columns.values(), strict=True)], "\n")
