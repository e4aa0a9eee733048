"""Reads a file again and again, until all its doubts are answered or known.

A reader raises the first question that it meets. Without anyone to ask, its likeliest answer is
tried, only so that the questions behind it come to light too.
"""

from collections.abc import Callable
from dataclasses import replace

from fjsp_islands.errors import InputError, suggestion
from fjsp_islands.formats.doubts import Answer, Doubt, Question, Unsettled
from fjsp_islands.formats.names import CHOICES
from fjsp_islands.formats.reading import Reading
from fjsp_islands.model.shop import Shop

FINDINGS = ("account", "cautions", "doubts", "meanings", "is_start_assumed", "has_progress")
MOST_QUESTIONS = 40


def settled(read: Callable[[Reading], Shop], reading: Reading) -> Shop:
    """Leaves in `reading` the account of the last attempt, and the answers that were given."""
    guesses: list[Answer] = []
    questions: list[Doubt] = []
    asked: set[str] = set()

    def is_answered(doubt: Doubt) -> bool:
        is_new = doubt.answers and doubt.text not in asked and not guesses
        asked.add(doubt.text)
        if answer := is_new and reading.ask and reading.ask(doubt):
            reading.answers.append(answer)
        return bool(answer)

    while True:
        attempt, shop = _attempt(reading, guesses), None
        try:
            shop = read(attempt)
        except Question as question:
            doubt = Doubt(question.args[0], question.answers, stops=True)
            if is_answered(doubt):
                continue
            if doubt not in questions and len(questions) < MOST_QUESTIONS:
                questions.append(doubt)
                guesses += doubt.answers[:1]
                continue
        except InputError:
            if not questions:
                raise
        if questions or not [doubt for doubt in attempt.doubts if is_answered(doubt)]:
            break
    for name in FINDINGS:
        setattr(reading, name, getattr(attempt, name))
    reading.doubts = sorted([*questions, *attempt.doubts], key=lambda doubt: not doubt.stops)
    if shop is None or any(doubt.stops or reading.is_strict for doubt in reading.doubts):
        raise Unsettled(reading.doubts)
    reading.date_order = attempt.date_order
    reading.meanings += [Answer(key, value) for key in CHOICES if (value := getattr(attempt, key))]
    return replace(shop, doubts=tuple(map(str, reading.doubts))) if reading.doubts else shop


def _attempt(reading: Reading, guesses: list[Answer]) -> Reading:
    answers, blank = [*reading.answers, *guesses], Reading()
    attempt = replace(reading, answers=answers, names_met=set())
    for name in FINDINGS:
        setattr(attempt, name, getattr(blank, name))
    for key, choices in CHOICES.items():
        saved = [each.value for each in answers if each.setting == key]
        value = getattr(reading, key) or (saved[-1] if saved else None)
        if value and choices and value not in choices:
            raise InputError(
                f"there is no {key.replace('_', ' ')} {value!r}{suggestion(value, choices)}"
            )
        setattr(attempt, key, value)
    return attempt
