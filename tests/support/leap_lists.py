"""Lists of leap seconds, in the format of tzdata's leap-seconds.list."""

import calendar

from support.time_servers import SECONDS_1900_TO_1970

NEW_YEAR_S = calendar.timegm((2031, 1, 1, 0, 0, 0))


def leap_list(leap: int) -> str:
    """One in which UTC inserts (1) or leaves out (-1) a second at NEW_YEAR_S, or does neither."""
    date = NEW_YEAR_S + SECONDS_1900_TO_1970
    return (f"#@ {date + 10**7}\n3692217600 37 # 1 Jan 2017\n" +
            f"{date} {37 + leap}\n" * abs(leap) + "#h 0 0 0 0 0\n")
