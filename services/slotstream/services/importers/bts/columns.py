"""The names that the layouts of the BTS on-time files give their columns."""

from __future__ import annotations

from slotstream.schemas.errors import InputError
from slotstream.services.tabular.cells import vocabulary
from slotstream.services.tabular.tables import Table, word_of

# The first spelling is that of the TranStats download form, which messages use.
_NAMES = {
    "date": "FL_DATE,FlightDate,Date",
    "year": "YEAR",
    "month": "MONTH",
    "day": "DAY_OF_MONTH,DAY",
    "airline": "OP_CARRIER,IATA_CODE_Reporting_Airline,Carrier,OP_UNIQUE_CARRIER,Reporting_Airline,UniqueCarrier,"
    "IATA_Code_Operating_Airline,Operating_Airline,Carrier Code,AIRLINE_CODE,AIRLINE,MKT_CARRIER,MKT_UNIQUE_CARRIER",
    "number": "OP_CARRIER_FL_NUM,Flight_Number_Reporting_Airline,Flight_Number_Operating_Airline,FlightNum,FL_NUM,"
    "FLIGHT_NUMBER,FL_NUMBER,MKT_CARRIER_FL_NUM,Flight",
    "tail": "TAIL_NUM,Tail_Number",
    "origin": "ORIGIN,ORIGIN_AIRPORT,ORIGIN_AIRPORT_ID",
    "destination": "DEST,DESTINATION_AIRPORT,DEST_AIRPORT_ID",
    "departure_scheduled": "CRS_DEP_TIME,SCHEDULED_DEPARTURE,Scheduled departure time,sched_dep_time",
    "departure_actual": "DEP_TIME,DEPARTURE_TIME,Actual departure time",
    "departure_delay": "DEP_DELAY,DEPARTURE_DELAY",
    "departure_lateness": "DEP_DELAY_NEW,DepDelayMinutes",
    "arrival_scheduled": "CRS_ARR_TIME,SCHEDULED_ARRIVAL,Scheduled Arrival Time,sched_arr_time",
    "arrival_actual": "ARR_TIME,ARRIVAL_TIME,Actual Arrival Time",
    "arrival_delay": "ARR_DELAY,ARRIVAL_DELAY",
    "arrival_lateness": "ARR_DELAY_NEW,ArrDelayMinutes",
    "elapsed": "CRS_ELAPSED_TIME,SCHEDULED_TIME,Scheduled Elapsed Time",
    "actual_elapsed": "ACTUAL_ELAPSED_TIME,ELAPSED_TIME",
    "cancelled": "CANCELLED,CANCELED",
    "diverted": "DIVERTED",
}
WORDS = vocabulary(_NAMES)
_ONLY_IN_BTS = vocabulary(
    {
        "": "FL_DATE,CRS_DEP_TIME,CRS_ARR_TIME,Reporting_Airline,UniqueCarrier,OP_UNIQUE_CARRIER,OP_CARRIER,"
        "DAY_OF_MONTH,Scheduled Elapsed Time,ORIGIN_AIRPORT_ID,WHEELS_OFF,WHEELS_ON"
    }
)


def is_bts(table: Table) -> bool:
    """Whether a table is one of the BTS layouts rather than a planner's own."""
    meanings = {WORDS[word] for heading in table.header if (word := word_of(heading, WORDS))}
    return {"year", "month", "day"} <= meanings or any(word_of(heading, _ONLY_IN_BTS) for heading in table.header)


def name_of(meaning: str) -> str:
    return _NAMES[meaning].partition(",")[0]


def require_columns(table: Table, columns: dict[str, int]) -> None:
    """Refuse a layout from which no flight can be made, naming all that it lacks."""
    missing = []
    if "date" not in columns and not {"year", "month", "day"} <= columns.keys():
        missing.append(f"the date ({name_of('date')})")
    for meaning, label in (("airline", "the airline"), ("number", "the flight number")):
        if meaning not in columns:
            missing.append(f"{label} ({name_of(meaning)})")
    departs, arrives = "departure_scheduled" in columns, "arrival_scheduled" in columns
    if not departs and not arrives:
        missing.append(f"the scheduled times ({name_of('departure_scheduled')}, {name_of('arrival_scheduled')})")
    # Detailed Statistics have one end of each flight, and name only the airport at the other.
    if "origin" not in columns and (arrives or "destination" not in columns):
        missing.append(f"the origin ({name_of('origin')})")
    if "destination" not in columns and (departs or "origin" not in columns):
        missing.append(f"the destination ({name_of('destination')})")
    if missing:
        raise InputError(
            f"{table.name} is a BTS on-time file without a column for {', nor for '.join(missing)}. "
            "Download it again with those fields selected."
        )
