"""Lets a notebook show a result, though the result knows nothing of how it is worded."""

import pkgutil


class ShownInNotebooks:
    def _repr_html_(self) -> str:
        html: str = pkgutil.resolve_name("ecgfast.report.notebook:as_html")(self)
        return html
