"""Sizes that keep input from using up time or memory. All lie well above real use."""

from railweave.solver.model.clock import DAY
from railweave.solver.model.limits import LATEST_MIN as LATEST_MIN
from railweave.solver.model.limits import STATIONS as STATIONS
from railweave.solver.model.limits import TIMETABLE_ROWS as TIMETABLE_ROWS
from railweave.solver.model.limits import TRAINS as TRAINS

MB = 1_000_000

UNIT_TRIPS = 200_000  # a scenario's trains times their days and their units
SCENARIOS = 2_000
SCENARIO_CELLS = 300_000
TRAIN_STATIONS = 10_000_000  # a scenario's trips times the stations on their paths, passed ones too
TRAVEL_MIN = 5 * DAY
COLUMNS = 1_000
CELLS = 30_000_000
GRID_CELLS = 2_000_000  # of one sheet with stations down and trains across
GRID_SIDE = 20_000  # its rows, and its columns
GRID_TEXTS = 50_000  # its different cells
DIFFERENT_NAMES = 200_000  # in one column
TRAIN_ROWS = 100_000  # of one published train
SHEETS = 1_000
NAME_LENGTH = 200
SAMPLED_LENGTH = 1_000  # of a cell that may show how its table is written
LINE_LENGTH = 1_000_000  # of a text file
VALUE_LENGTH = 20_000  # of a setting
NESTING = 10  # of a TOML file's keys, and of its brackets
TABLE_BYTES = 200 * MB
SCENARIOS_BYTES = 2 * MB
WORKBOOK_BYTES = 400 * MB  # unpacked
WORKBOOK_MEMORY_BYTES = 1_500 * MB  # of the process that reads it
FEED_BYTES = 20_000 * MB  # unpacked
SOURCE_FEED_BYTES = 2_000 * MB  # what a case keeps of its feed, unpacked
