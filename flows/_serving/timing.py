"""When a schedule is due, as Prefect holds it and in words."""

from datetime import datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from prefect.client.schemas.schedules import SCHEDULE_TYPES, CronSchedule, IntervalSchedule


def of_declared(declared: dict[str, Any]) -> SCHEDULE_TYPES:
    zone = declared["timezone"]
    if declared["cron"]:
        return CronSchedule(cron=declared["cron"], timezone=zone)
    anchor = datetime(2020, 1, 1, tzinfo=ZoneInfo(zone))  # so that every server has one rhythm
    interval = timedelta(seconds=declared["interval"])
    return IntervalSchedule(interval=interval, anchor_date=anchor, timezone=zone)


def in_words(timing: Any) -> str:
    if isinstance(timing, CronSchedule):
        when = timing.cron
    elif isinstance(timing, IntervalSchedule):
        when = f"every {timing.interval.total_seconds():.10g} s"
    else:
        when = " ".join(timing.rrule.split())
    return f"{when} ({timing.timezone or 'UTC'})"
