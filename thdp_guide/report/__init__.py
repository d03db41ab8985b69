"""The report page, the summary picture, and each figure as a function.

Every `plot_*` function draws on the matplotlib axes `ax`, or on a fresh pyplot figure if there
are none, and returns the axes. `simulated` is a simulation's tracks, and `time_offset` the
seconds to add to its clock: by default they are found as in scoring.
"""

from thdp_guide.report.anomaly_plots import plot_anomalies, plot_anomaly_triangle
from thdp_guide.report.crowd_plots import (
    plot_headcount,
    plot_moment,
    plot_speeds,
    plot_tracks,
    plot_trip_times,
)
from thdp_guide.report.entrance_plots import plot_entrances
from thdp_guide.report.flow_plots import plot_flow_shares, plot_flows
from thdp_guide.report.occupancy_plots import plot_occupancy, plot_occupancy_difference
from thdp_guide.report.page import write_report
from thdp_guide.report.picture import write_picture
from thdp_guide.report.profile_plots import (
    plot_speed_profiles,
    plot_time_profiles,
    plot_time_speed,
)
from thdp_guide.report.quality_plots import plot_convergence, plot_score

__all__ = [
    "plot_anomalies",
    "plot_anomaly_triangle",
    "plot_convergence",
    "plot_entrances",
    "plot_flow_shares",
    "plot_flows",
    "plot_headcount",
    "plot_moment",
    "plot_occupancy",
    "plot_occupancy_difference",
    "plot_score",
    "plot_speed_profiles",
    "plot_speeds",
    "plot_time_profiles",
    "plot_time_speed",
    "plot_tracks",
    "plot_trip_times",
    "write_picture",
    "write_report",
]
