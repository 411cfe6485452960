"""The task interpolate: the errors of the function with the dofs of the exact solution."""

import vem

from ...tasks.case import Case, Row


def rows(case: Case) -> list[Row]:
    def rows_of(variant: Row) -> list[Row]:
        return [vem.interpolate(case.stated["exact"], case.space(variant)).summary(estimate=False)]

    return case.each_variant(rows_of)
