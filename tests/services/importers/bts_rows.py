"""Invented rows of a BTS on-time file."""

COLUMNS = {
    "FlightDate": "2023-06-20",
    "Reporting_Airline": "XA",
    "Tail_Number": "N1XA",
    "Flight_Number_Reporting_Airline": "7",
    "Origin": "MSP",
    "Dest": "ORD",
    "CRSDepTime": "0900",
    "DepTime": "0912",
    "DepDelay": "12",
    "CRSArrTime": "1030",
    "ArrTime": "1025",
    "ArrDelay": "-5",
    "Cancelled": "0",
    "Diverted": "0",
    "CRSElapsedTime": "90",
}
INBOUND = {"Origin": "ORD", "Dest": "MSP"}
NOT_FLOWN = {"DepTime": "", "DepDelay": "", "ArrTime": "", "ArrDelay": ""}


def bts(*rows, without=()):
    names = [name for name in COLUMNS if name not in without]
    return "".join(",".join(line) + "\n" for line in [names, *([(COLUMNS | row)[n] for n in names] for row in rows)])


def movement(number, kind, due, late=0, **changes):
    actual = f"{(minutes := int(due[:2]) * 60 + int(due[2:]) + late) // 60:02}{minutes % 60:02}"
    end = "Arr" if kind == "in" else "Dep"
    times = {f"CRS{end}Time": due, f"{end}Time": actual, f"{end}Delay": str(late)}
    return {"Flight_Number_Reporting_Airline": str(number)} | (INBOUND if kind == "in" else {}) | times | changes


def links(problem, kind="aircraft"):
    return [(c.arrival[2], c.departure[2], c.minutes) for c in problem.connections if c.kind == kind]
