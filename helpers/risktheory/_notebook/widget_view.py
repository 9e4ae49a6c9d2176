"""How an output names the widget that it shows."""

from typing import Any


def widget_view(widget: Any) -> dict[str, Any]:
    """The widget's part of an output, the same in ipywidgets 7 and 8.

    Only version 8 has a method that returns it, and hosted notebooks such as Colab have 7.7.
    """
    view = {"version_major": 2, "version_minor": 0, "model_id": widget.model_id}
    return {"application/vnd.jupyter.widget-view+json": view}
