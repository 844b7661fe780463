"""Simulates the demo, and draws it as the animation in the README."""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from rescue_planner import read_scenario
from rescue_planner.folders import share_folder
from rescue_planner.mission.commands import Command
from rescue_planner.mission.settings import Settings
from rescue_planner.model.events import Event, Tick
from rescue_planner.model.scene import Scene, clock_time
from rescue_planner.plots.layers import layers_of
from rescue_planner.simulation.run import Simulation
from rescue_planner.views.styles import SAVED, WAITING, colour_of

PERIOD = 4.0
"""Mission seconds between frames."""
FRAME_TIME = 110
LAST_FRAME_TIME = 3_000
"""Milliseconds."""
TAIL = 40.0
"""Seconds of track behind each robot."""


def frame_of(scene: Scene, now: float) -> Image.Image:
    """The floor that is left is shaded. People are amber once found, and green once helped."""
    figure = Figure(figsize=(7.2, 4.8), dpi=100)
    canvas = FigureCanvasAgg(figure)
    axes = figure.add_axes((0.01, 0.01, 0.98, 0.91))
    axes.set_axis_off()
    for pixels, (x, y, _), cell in reversed(list(layers_of(scene))):
        extent = (x, x + cell * pixels.shape[1], y, y + cell * pixels.shape[0])
        is_overlay = bool(pixels[..., 3].min() == 0)
        axes.imshow(pixels, origin="lower", extent=extent, zorder=is_overlay)
    for number, crew in enumerate(scene.crews):
        tail = crew.track[max(int(np.searchsorted(crew.track[:, 0], now - TAIL)) - 1, 0) :]
        axes.plot(tail[:, 1], tail[:, 2], color=colour_of(number), linewidth=1.5)
        axes.plot(*tail[-1, 1:], "s", color=colour_of(number), markersize=9, mec="w", zorder=4)
    for person in scene.people:
        colour = SAVED if person.saved else WAITING
        axes.plot(*person.position or (), "o", color=colour, markersize=11, mec="k")
    saved = sum(person.saved for person in scene.people)
    words = f"{clock_time(now)}    {len(scene.people)} found, {saved} helped"
    figure.text(0.02, 0.945, words, fontsize=13, weight="bold")
    figure.text(0.98, 0.945, "shaded: not yet seen", fontsize=11, ha="right")
    canvas.draw()
    return Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path, help="a GIF")
    output = parser.parse_args().output
    scenario = read_scenario(share_folder() / "examples" / "building" / "unsearched.yaml")
    simulation = Simulation(scenario, Settings())
    runner = simulation.runner
    frames: list[Image.Image] = []

    def observe(now: float, event: Event, commands: list[Command]) -> None:
        if isinstance(event, Tick) and now >= PERIOD * len(frames):
            frames.append(frame_of(runner.history.scene(), now))

    runner.watch(observe)
    simulation.run()
    frames.append(frame_of(runner.history.scene(), runner.mission.situation.now))
    palette = frames[len(frames) // 3].quantize(48, Image.Quantize.FASTOCTREE)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    durations = [FRAME_TIME] * len(rest) + [LAST_FRAME_TIME]
    first.save(output, save_all=True, append_images=rest, duration=durations, loop=0)


if __name__ == "__main__":
    main()
