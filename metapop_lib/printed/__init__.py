"""Numbers printed in the papers, for the chapters to compare their own results with."""

from metapop_lib.printed.kang import PrintedTable, kang_table

__all__ = ["PrintedTable", "kang_table"]
