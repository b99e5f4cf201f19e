"""Any test under any design: each pair is screened as two tables of its own."""

from dataclasses import dataclass, replace

import numpy as np

from samedist._data.batch import complete_subjects
from samedist._parallel.mapping import crew
from samedist._workflows.contrasts.work import OF_TEST, Findings, Task, Work, blank, means
from samedist._workflows.effects.tolerance import EVIDENCE
from samedist._workflows.screen import alone
from samedist._workflows.screen.columns import Columns, table_names
from samedist._workflows.screen.tables import Table
from samedist._workflows.screen.work import Work as ScreenWork


@dataclass(frozen=True)
class PairByPair(Work):
    """Work that goes through the common engine, a pair and a dense block of columns at a time."""

    def examine(self, task: Task) -> Findings:
        """Test these pairs in these columns."""
        grouped, width = self.grouped, len(task.columns)
        samples, pairs = grouped.columns.read(task.columns), self.pairs[slice(*task.pairs)]
        names = tuple(grouped.columns.names[column] for column in task.columns)
        places = np.tile(np.arange(width, dtype=np.int64), (2, 1))
        found = blank(width, len(pairs), judged=bool(self.margin))
        for at, pair in enumerate(pairs):
            scheme = grouped.scheme(pair, self.settings)
            arrays = tuple(samples.arrays[0][:, own] for own in grouped.rows(*pair))
            if scheme.paired:
                arrays = complete_subjects(arrays, table_names(2))
            tables = tuple(Table(None, width, array.shape[1], array) for array in arrays)
            both = replace(samples, names=table_names(2), arrays=tuple(a[0] for a in arrays))
            columns = Columns(names, tables, places, {} if both.levels is None else {0: both}, {})
            design = {name: getattr(scheme, name) for name in grouped.design}
            settings = replace(self.settings, axis=1, **design)
            work = ScreenWork(columns, self.test, settings, scheme, self.margin)
            try:
                with crew(None, work) as here:
                    records = alone.examine(work, here, work.settings).records
            except Exception as error:
                group, other = ("the rest" if g is None else repr(grouped.names[g]) for g in pair)
                error.add_note(f"contrasts was testing {group} against {other}")
                raise
            for name in (*OF_TEST, "superiority", "effect", *EVIDENCE * bool(self.margin)):
                found[name][:, at] = records[name]
            found["size"][:, at], found["other_size"][:, at] = records["sizes"].T
            weights = scheme.counts or scheme.weights or (None, None)
            for name, array, own in zip(("mean", "other_mean"), arrays, weights, strict=True):
                found[name][:, at] = means(samples, array, own)
        return found
