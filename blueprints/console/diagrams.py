"""Lays out the console's two diagrams: a workflow's task graph, and an execution's timeline."""

import graphlib
import itertools
import statistics
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from app.executions.queries import TaskReport
from app.workflows.manifest import Manifest

NODE_HEIGHT = 48
_GAP_X, _GAP_Y, _MARGIN = 44, 16, 4
_CHARACTER_WIDTH, _MAX_LABEL_LENGTH = 7.6, 28
# An edge that skips columns gets a lane of its own through each, unless there are more than this.
_MAX_LANES = 2000

# A task, or one edge's lane through one column.
_Slot = str | tuple[str, str, int]


@dataclass(frozen=True)
class Node:
    """A task's box in the graph, placed by its top left corner."""

    name: str
    label: str
    x: float
    y: float


@dataclass(frozen=True)
class Graph:
    """A graph that is ready to draw. Each edge is the `d` attribute of an SVG path."""

    nodes: list[Node]
    edges: list[str]
    node_width: float
    width: float
    height: float


def task_graph(manifest: Manifest) -> Graph:
    """Lay a workflow's tasks out in columns, each task to the right of those that it needs and close to them."""
    column_of: dict[str, int] = {}
    for name in graphlib.TopologicalSorter({name: spec.needs for name, spec in manifest.tasks.items()}).static_order():
        column_of[name] = max((column_of[needed] + 1 for needed in manifest.tasks[name].needs), default=0)
    routes = _edge_routes(manifest, column_of)
    columns = _ordered_columns(manifest, column_of, routes)
    width = max(132, min(_MAX_LABEL_LENGTH, max(map(len, manifest.tasks))) * _CHARACTER_WIDTH + 30)
    pitch, tallest = NODE_HEIGHT + _GAP_Y, max(map(len, columns))
    position = {
        slot: (_MARGIN + across * (width + _GAP_X), _MARGIN + (down + (tallest - len(column)) / 2) * pitch)
        for across, column in enumerate(columns)
        for down, slot in enumerate(column)
    }
    nodes = [Node(name, _label(name), *position[name]) for name in manifest.tasks]
    edges = [_svg_path([position[slot] for slot in route], width) for route in routes]
    across = len(columns) * (width + _GAP_X) - _GAP_X
    return Graph(nodes, edges, width, across + 2 * _MARGIN, tallest * pitch - _GAP_Y + 2 * _MARGIN)


def timeline_bars(tasks: Sequence[TaskReport], began: float, ended: float) -> dict[str, tuple[float, float]]:
    """Return the offset and length of each started task's bar, in percent of the time from `began` to `ended`."""
    span, placed = max(ended - began, 0.001), {}
    for task in tasks:
        if task.started_at is not None:
            length = min(100, max(1, 100 * ((task.ended_at or ended) - task.started_at) / span))
            placed[task.name] = (
                round(min(100 - length, max(0, 100 * (task.started_at - began) / span)), 1),
                round(length, 1),
            )
    return placed


def _edge_routes(manifest: Manifest, column_of: dict[str, int]) -> list[list[_Slot]]:
    """Return the slots that each edge passes through: its two tasks, and a lane in each column between them."""
    edges = [(needed, name) for name, spec in manifest.tasks.items() for needed in spec.needs]
    if sum(column_of[end] - column_of[start] - 1 for start, end in edges) > _MAX_LANES:
        return [[start, end] for start, end in edges]
    return [
        [start, *((start, end, c) for c in range(column_of[start] + 1, column_of[end])), end] for start, end in edges
    ]


def _ordered_columns(manifest: Manifest, column_of: dict[str, int], routes: list[list[_Slot]]) -> list[list[_Slot]]:
    """Return each column's slots from top to bottom, sorted by the mean height of the slots that lead to them."""
    before: dict[_Slot, list[_Slot]] = defaultdict(list)
    for route in routes:
        for earlier, later in itertools.pairwise(route):
            before[later].append(earlier)
    columns: list[list[_Slot]] = [[] for _ in range(max(column_of.values()) + 1)]
    for slot in dict.fromkeys([*manifest.tasks, *before]):
        columns[column_of[slot] if isinstance(slot, str) else slot[2]].append(slot)
    height: dict[_Slot, float] = {}
    for column in columns:
        column.sort(key=lambda slot: statistics.fmean([height[earlier] for earlier in before[slot]] or [0]))
        height |= {slot: down - len(column) / 2 for down, slot in enumerate(column)}
    return columns


def _svg_path(corners: list[tuple[float, float]], width: float) -> str:
    """Return the SVG path of an edge through the slots whose top left corners are given."""
    middles = [(x, y + NODE_HEIGHT / 2) for x, y in corners]
    steps = [f"M{middles[0][0] + width:.0f} {middles[0][1]:.0f}"]
    for (x1, y1), (x2, y2) in itertools.pairwise(middles):
        bend = (x1 + width + x2) / 2
        steps.append(f"H{x1 + width:.0f}C{bend:.0f} {y1:.0f} {bend:.0f} {y2:.0f} {x2 - 6:.0f} {y2:.0f}h5")
    return "".join(steps)


def _label(name: str) -> str:
    """Return a task's name, shortened to fit its box."""
    return name if len(name) <= _MAX_LABEL_LENGTH else f"{name[: _MAX_LABEL_LENGTH - 1]}…"
