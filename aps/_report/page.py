"""Makes the HTML page of a result, as one file that works offline.

A user's text reaches the page only as JSON, and the scripts insert it only as text. So a name can
never become markup.
"""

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
# The scripts are joined in this order, and each may use what the earlier ones define.
_SCRIPTS = ("shared", "table", "view", "gantt", "controls", "orders", "load", "dispatch", "lists")
_MOST_IN_A_NOTEBOOK = 20_000  # A plan of more operations shows only its summary.


@collector_paused()
def page(result: EvaluatedResult) -> str:
    """Return the HTML of the result's page."""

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
    """Return HTML for a notebook: the summary, followed by the page in a frame.

    The summary is plain text, so it shows even where the notebook strips scripts.
    """
    view = f"<pre>{html.escape(str(result))}</pre>"
    if not 0 < len(result.plan.operations) <= _MOST_IN_A_NOTEBOOK:
        return view
    frame = 'sandbox="allow-scripts" title="Plan" style="width:100%;height:720px;border:0"'
    return f'{view}<iframe {frame} srcdoc="{html.escape(page(result))}"></iframe>'
