"""The report's Plotly figures."""

from __future__ import annotations

from datetime import timedelta, tzinfo
from html import escape
from itertools import cycle, groupby
from typing import Any

import plotly.graph_objects as go
from plotly.subplots import make_subplots

from slotstream.services.reports.report import Case, Report, Run, dominates
from slotstream.services.reports.traffic import Traffic
from slotstream.services.reports.wording import figure, fullest_plans, label, unit, without_slot

# After Okabe and Ito, so that readers who are colour-blind can tell the runs apart.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
_BASELINE_COLOURS = {"realised": "#1c2430", "rbs": "#8993a1", "compression": "#b5bcc6"}
_SYMBOLS = ("circle", "diamond", "triangle-up", "cross", "star")
_INK, _GRID, _DEMAND = "#1c2430", "#e6e9ee", "#dbe3ec"
_KIND_TITLES = {"arrival": "Arrivals", "departure": "Departures", "total": "Both"}
_MOST_AIRLINES = 12


def _text(words: str) -> str:
    """Plotly reads a few HTML tags and its own placeholders in any label."""
    return escape(words, quote=False).replace("%{", "%&#123;")


def _styled(chart: go.Figure, height: int) -> go.Figure:
    chart.update_layout(
        template="none",
        height=height,
        margin={"l": 56, "r": 16, "t": 16, "b": 48},
        font={"family": "system-ui, sans-serif", "size": 13, "color": _INK},
        legend={"orientation": "h", "x": 0, "y": 1.04, "yanchor": "bottom"},
        hoverlabel={"bgcolor": "white", "namelength": -1},
    )
    chart.update_xaxes(title_font_size=13).update_yaxes(title_font_size=13)
    return chart.update_xaxes(gridcolor=_GRID, zeroline=False, automargin=True).update_yaxes(
        gridcolor=_GRID, zerolinecolor="#c4cad3", automargin=True
    )


def _featured(case: Case) -> list[tuple[Run, str]]:
    colours = cycle(_COLOURS)
    return [(run, _BASELINE_COLOURS.get(run.method) or next(colours)) for run in case.runs if run.featured]


def front_chart(report: Report, case: Case) -> go.Figure:
    """Every run by two measures. A staircase joins the plans that no other beats in both."""
    across, up = report.front
    plans = fullest_plans(case.runs)
    best = [run for run in plans if not any(dominates(other, run, report.front) for other in plans)]
    corners = sorted({(run.measures[across], run.measures[up]) for run in best})
    chart = go.Figure()
    chart.add_scatter(
        x=[x for x, _ in corners],
        y=[y for _, y in corners],
        mode="lines",
        line={"shape": "hv", "color": "#9aa4b2", "width": 1.5, "dash": "dot"},
        name="Pareto front",
        hoverinfo="skip",
    )
    # A study has too many runs for a colour each, so there a group shares one.
    apart = {run.name: colour for run, colour in _featured(case)} if report.kind == "comparison" else {}
    most = max(map(without_slot, plans), default=0)
    shown = [run for run in case.runs if run.method == "realised" or (run.is_plan and without_slot(run) <= most)]
    colours, symbols = cycle(_COLOURS), cycle(_SYMBOLS)
    for name, group in groupby(
        shown, lambda run: run.name if run.name in apart or run.method != "optimize" else run.group
    ):
        runs = list(group)
        marker: dict[str, Any] = {"size": 11, "line": {"color": "white", "width": 1}}
        if runs[0].method != "optimize":
            marker |= {"color": _BASELINE_COLOURS[runs[0].method], "symbol": "square"}
        elif apart and name not in apart:
            marker = {"size": 14, "color": _INK, "symbol": "circle-open"}
        else:
            marker |= {"color": apart.get(name) or next(colours), "symbol": next(symbols)}
        chart.add_scatter(
            x=[run.measures[across] for run in runs],
            y=[run.measures[up] for run in runs],
            mode="markers",
            marker=marker,
            name=_text(name if runs[0].name == name else name.lower()),
            hovertext=[_point_text(report, run, shown) for run in runs],
            hoverinfo="text",
        )
    chart.update_xaxes(title=f"{label(across).capitalize()} ({unit(across)})")
    chart.update_yaxes(title=f"{label(up).capitalize()} ({unit(up)})")
    return _styled(chart, 420)


def _point_text(report: Report, run: Run, runs: list[Run]) -> str:
    here = [other.name for other in runs if all(other.measures[each] == run.measures[each] for each in report.front)]
    figures = [f"{label(each)}: {figure(each, run.measures[each])}" for each in report.front]
    figures += [f"without a slot: {count:,}"] if (count := without_slot(run)) else []
    return "<br>".join([f"<b>{_text(', '.join(here))}</b>", *figures])


def airline_chart(report: Report, case: Case) -> go.Figure:
    """The average delay of the largest airlines, under each featured run."""
    airlines = list(report.flights)[:_MOST_AIRLINES]
    chart = go.Figure()
    for run, colour in _featured(case):
        chart.add_bar(
            x=[f"{_text(name)}<br>({report.flights[name]:,})" for name in airlines],
            y=[run.airlines[name]["average_delay"] for name in airlines],
            name=_text(run.name) + (f" ({count:,} without a slot)" if (count := without_slot(run)) else ""),
            marker_color=colour,
            hovertemplate="%{y:.2f} min",
        )
    chart.update_xaxes(type="category", showgrid=False, title="Airline (flights)").update_yaxes(
        title="Average delay (min)"
    )
    return _styled(chart, 420).update_layout(bargap=0.25, hovermode="x unified")


def traffic_chart(case: Case, traffic: Traffic, zone: tzinfo) -> go.Figure:
    """Demand as bars, capacity as a staircase and each featured run as a line, with a row for each kind."""
    period = timedelta(minutes=traffic.period_minutes)
    starts = [(traffic.start + period * at).astimezone(zone) for at in range(len(traffic.loads[0].demand))]
    one_day = starts[0].date() == starts[-1].date()
    # Categories rather than dates, so that an hour which the clocks repeat is not drawn twice in one place.
    names = [f"{start:%H:%M}" if one_day else f"{start.day} {start:%b %H:%M}" for start in starts]
    names = [f"{name} {start:%Z}" if names.count(name) > 1 else name for name, start in zip(names, starts, strict=True)]
    chart = make_subplots(rows=len(traffic.loads), cols=1, shared_xaxes=True, vertical_spacing=0.05)
    for row, load in enumerate(traffic.loads, 1):
        traces = [
            go.Bar(y=load.demand, name="demand", marker_color=_DEMAND),
            go.Scatter(
                y=load.capacity,
                name="capacity",
                mode="lines",
                line={"shape": "hvh", "color": "#b42318", "dash": "dash"},
            ),
        ]
        featured = _featured(case)
        first = next((run for run, _ in featured if run.method == "optimize"), None)
        for run, colour in featured:
            visible = True if run is first or run.method == "realised" else "legendonly"
            line = {"color": colour, "width": 1.75}
            traces.append(
                go.Scatter(y=load.served[run.name], name=_text(run.name), mode="lines", line=line, visible=visible)
            )
        for trace in traces:
            chart.add_trace(trace.update(x=names, legendgroup=trace.name, showlegend=row == 1), row=row, col=1)
        chart.update_yaxes(title=_KIND_TITLES[load.kind], rangemode="tozero", row=row, col=1)
    chart.update_xaxes(type="category", showgrid=False, nticks=13, ticklabelstandoff=4)
    return _styled(chart, 90 + 170 * len(traffic.loads)).update_layout(bargap=0.1, hovermode="x unified")
