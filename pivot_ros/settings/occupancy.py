"""Settings of the occupancy map."""

from __future__ import annotations

from dataclasses import dataclass

from pivot_ros.core.schema import Section, learned, setting

USUAL_CELLS = {"road": 0.5, "room": 0.15}  # m, by `moving.world`


@dataclass(frozen=True)
class MapSettings(Section):
    """The occupancy map, which decides what still things go to planners."""

    cell: float = setting(
        0.0,
        "Side of a cell; the map reaches 200 cells. 0 takes 0.5 m on a road and 0.15 m in a room, "
        "and keeps no map of points in other worlds.",
        "m",
        0.0,
        1000.0,
    )
    hold: float = setting(
        60.0, "Longest time for which a thing that no radar can see is kept.", "s", 0.0, 1e5, live=True
    )
    clearance: float = setting(
        2.5, "What is measured higher than this above the radars is overhead.", "m", 0.1, 1e4, live=True
    )
    radar_height: float = learned("Height of the radars above the ground.", "m", 0.0, 1e4, live=True)
    elevation_noise: float = setting(
        0.025, "Standard deviation of a measured elevation.", "rad", 1e-4, 1.0, live=True
    )

    def cell_in(self, world: str) -> float:
        """Zero for no map."""
        return self.cell or USUAL_CELLS.get(world, 0.0)
