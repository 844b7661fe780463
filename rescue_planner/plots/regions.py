"""A picture of the regions in which a missing person is likeliest to be."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.patches import Patch, PathPatch
from shapely.geometry import Polygon
from shapely.geometry.polygon import orient

from rescue_planner.model.scene import Scene
from rescue_planner.plots.chart import draw_chart, draw_legend, outline_of, save
from rescue_planner.views.extent import extent_of
from rescue_planner.views.styles import CHANCE

TINT = 0.22
"""The opacity of one region. They lie on top of each other, so the likeliest is the darkest."""


def draw_regions(scene: Scene, regions: Mapping[float, Sequence[Polygon]], path: Path) -> None:
    """Draws `regions`, which are keyed by the share of the chance in them, over the scene."""
    corners = [p for part in regions[max(regions)] for p in (part.bounds[:2], part.bounds[2:])]
    bounds = extent_of(scene, also=corners)
    assert bounds is not None
    height = min(8 * bounds.height / bounds.width, 9.0)
    figure = Figure((11.0, height + 1.0), dpi=120, layout="constrained")
    figure.suptitle(scene.headline, fontsize=13, fontweight="bold")
    axes = figure.subplots()
    draw_chart(axes, replace(scene, crews=()), bounds, 0.0)
    legend = {}
    for depth, (share, parts) in enumerate(sorted(regions.items(), reverse=True), 1):
        rings = (ring for part in map(orient, parts) for ring in (part.exterior, *part.interiors))
        outline = outline_of(ring.coords for ring in rings)
        axes.add_patch(PathPatch(outline, color=CHANCE, alpha=TINT, zorder=0.5))
        label = f"{share:.0%} in {sum(part.area for part in parts) / 1e6:,.3g} km²"
        legend[label] = Patch(color=CHANCE, alpha=1 - (1 - TINT) ** depth, linewidth=0)
    draw_legend(axes, **legend)
    save(figure, path)
