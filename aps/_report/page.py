"""The self-contained HTML page. Users' text reaches it only as JSON, and is set as text."""

import base64
import hashlib
import html
import json
from pathlib import Path
from string import Template

from aps._evaluation import EvaluatedResult
from aps._model.collector import collector_paused
from aps._report.page_data import page_data

_ASSETS = Path(__file__).with_name("assets")
_SCRIPTS = ("shared", "table", "view", "gantt", "controls", "orders", "load", "dispatch", "lists")
_MOST_IN_A_NOTEBOOK = 20_000


@collector_paused()
def page(result: EvaluatedResult) -> str:
    def asset(name: str) -> str:
        return (_ASSETS / name).read_text(encoding="utf-8")

    script = "\n".join(asset(f"{name}.js") for name in _SCRIPTS)
    data = json.dumps(page_data(result), separators=(",", ":"))
    return Template(asset("page.html")).substitute(
        style=asset("page.css"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        data=data.replace("<", "\\u003c").replace(">", "\\u003e").replace("&", "\\u0026"),
    )


def notebook_view(result: EvaluatedResult) -> str:
    """The summary, which shows even where scripts are stripped, and the page in a frame."""
    view = f"<pre>{html.escape(str(result))}</pre>"
    if not 0 < len(result.plan.operations) <= _MOST_IN_A_NOTEBOOK:
        return view
    frame = 'sandbox="allow-scripts" title="Plan" style="width:100%;height:720px;border:0"'
    return f'{view}<iframe {frame} srcdoc="{html.escape(page(result))}"></iframe>'
