"""Draws each call's rate beside the peer's."""

from collections.abc import Mapping

_ROWS = (
    ("secret read", "Task reads a secret", "airflow"),
    ("heartbeat", "Heartbeat", "airflow"),
    ("whole attempt", "Whole attempt", "airflow"),
    ("authorize", "Authorize a task", "flux"),
    ("role read", "Read a role, by API key", "flux"),
    ("variable read", "Read a variable, by JWT", "airflow"),
)
_LEFT, _BARS, _PITCH = 190, 400, 52


def draw(figures: Mapping[str, float]) -> str:
    """Return an SVG bar chart of the figures that the part `peers` measured."""
    ours = {key: figures[f"taskpass: {key}"] for key, _, _ in _ROWS}
    scale, height = _BARS / max(ours.values()), 52 + _PITCH * len(_ROWS)
    parts = [
        '<rect width="100%" height="100%" rx="10" fill="#fff"/>',
        _text(16, 28, "Calls a second: one process, one core, SQLite"),
    ]
    for row, (key, label, peer) in enumerate(_ROWS):
        top = 48 + row * _PITCH
        parts.append(_text(16, top + 23, label))
        for y, name, value, colour in (
            (top, "Taskpass", ours[key], "#0f766e"),
            (top + 19, peer.title(), figures[f"{peer}: {key}"], "#a8b0ba"),
        ):
            parts.append(f'<rect x="{_LEFT}" y="{y}" width="{value * scale:.0f}" height="16" rx="3" fill="{colour}"/>')
            parts.append(_text(_LEFT + 6 + round(value * scale), y + 13, f"{name} {value:,.0f}"))
    frame = f'xmlns="http://www.w3.org/2000/svg" width="720" height="{height}" font-family="sans-serif" font-size="13"'
    return "\n".join([f"<svg {frame}>", *parts, "</svg>\n"])


def _text(x: int, y: int, words: str) -> str:
    return f'<text x="{x}" y="{y}" fill="#1a2027">{words}</text>'
