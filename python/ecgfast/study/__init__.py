"""An HRV study: many files, each cut into conditions or windows, and measured into one table."""

from ecgfast.study.table import hrv_table

__all__ = ["hrv_table"]
