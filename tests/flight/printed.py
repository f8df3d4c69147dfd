"""Reads back what our programs print."""
import re
from fractions import Fraction


def seconds_of(clock):
    hours, minutes, seconds = map(Fraction, clock.lstrip("+-").split(":"))
    return (hours * 3600 + minutes * 60 + seconds) * (-1 if clock[0] == "-" else 1)


def csv_fields(text):
    """Unlike the csv module, this tells NULL from the empty string."""
    for quoted, bare in (m.groups() for m in re.finditer(r'(?:"((?:[^"]|"")*)"|([^,\n]*))[,\n]',
                                                         text)):
        yield bare or None if quoted is None else quoted.replace('""', '"')
