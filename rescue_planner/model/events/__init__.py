"""Everything that a mission can be told. Journals store these, so their fields keep their names.

Any of them may come twice, late or out of order.
"""

from rescue_planner.model.events.debriefs import Debrief, Responsiveness
from rescue_planner.model.events.edits import (
    AgentJoined,
    AgentLeft,
    Correction,
    Edit,
    EditUndone,
    SearchEdit,
    SubareasDrawn,
    SubareasMerged,
    SubareaSplit,
)
from rescue_planner.model.events.finds import DETAILS, MOVED, ClueFound, SensorAlert, Sighting
from rescue_planner.model.events.limits import LONGEST_ID
from rescue_planner.model.events.operators import (
    AreaClosed,
    AreaReopened,
    HazardOut,
    HazardReported,
    Order,
    Verb,
    Weather,
)
from rescue_planner.model.events.radio import (
    BaseStopped,
    Delivered,
    Intent,
    InTouch,
    LinksHeard,
    Looks,
    MapTile,
    Overdue,
    RadioOn,
    Record,
    RecordDue,
    Share,
    TooDeep,
    Trouble,
)
from rescue_planner.model.events.relays import Calibration, RelayStatus, Signal
from rescue_planner.model.events.robots import MapChange, Outcome, Report, Result
from rescue_planner.model.events.runner import (
    Charging,
    ClockSet,
    PlanReady,
    Restart,
    Shutdown,
    Tick,
)
from rescue_planner.model.events.teams import (
    Acknowledgement,
    CheckIn,
    HelpCall,
    TeamNews,
    TeamPosition,
)
from rescue_planner.model.particulars import ParticularsSet

__all__ = [
    "DETAILS",
    "LONGEST_ID",
    "MOVED",
    "Acknowledgement",
    "AgentJoined",
    "AgentLeft",
    "AreaClosed",
    "AreaReopened",
    "BaseStopped",
    "Calibration",
    "Charging",
    "CheckIn",
    "ClockSet",
    "ClueFound",
    "Correction",
    "Debrief",
    "Delivered",
    "Edit",
    "EditUndone",
    "Event",
    "HazardOut",
    "HazardReported",
    "HelpCall",
    "InTouch",
    "Intent",
    "LinksHeard",
    "Looks",
    "MapChange",
    "MapTile",
    "News",
    "Order",
    "Outcome",
    "Overdue",
    "ParticularsSet",
    "PlanReady",
    "RadioOn",
    "Record",
    "RecordDue",
    "RelayStatus",
    "Report",
    "Responsiveness",
    "Restart",
    "Result",
    "SearchEdit",
    "SensorAlert",
    "Share",
    "Shutdown",
    "Sighting",
    "Signal",
    "SubareaSplit",
    "SubareasDrawn",
    "SubareasMerged",
    "TeamNews",
    "TeamPosition",
    "Tick",
    "TooDeep",
    "Trouble",
    "Verb",
    "Weather",
]

News = Sighting | ClueFound | SensorAlert | Outcome
"""What an agent keeps until the coordinator has stored it."""
Event = (
    News
    | Report
    | TeamNews
    | Acknowledgement
    | TeamPosition
    | CheckIn
    | HelpCall
    | Debrief
    | Responsiveness
    | Weather
    | MapChange
    | AreaClosed
    | AreaReopened
    | HazardReported
    | HazardOut
    | ParticularsSet
    | PlanReady
    | Order
    | Edit
    | EditUndone
    | RadioOn
    | Record
    | RecordDue
    | BaseStopped
    | Trouble
    | TooDeep
    | InTouch
    | Overdue
    | Intent
    | Share
    | Looks
    | MapTile
    | Delivered
    | LinksHeard
    | Signal
    | Calibration
    | RelayStatus
    | Charging
    | ClockSet
    | Tick
    | Restart
    | Shutdown
)
