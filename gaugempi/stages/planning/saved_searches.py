"""The search for a ground state as a step of a job: it is announced, can stop, and is saved."""

import contextlib
import logging
from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

from gaugempi.models.ground import NotSearched, Question, answered_by
from gaugempi.parallel.stop import StopRequest
from gaugempi.store.ground_state import read_answers, write_answers

log = logging.getLogger(__name__)


def saving_searches(output: Path, stop: StopRequest) -> AbstractContextManager[None]:
    """For the commands that write to the output folder."""
    answers: dict[str, dict[str, Any]] = {}

    def answer(question: Question, search: Callable[[], Any]) -> Any:
        known = answers.setdefault(question.hamiltonian, {})
        known |= read_answers(output, question.hamiltonian)
        try:
            if question.text not in known:
                log.info("Searching for %s.", question.text)
                with stop.interrupting():
                    known[question.text] = search()
        finally:
            # A size that was chosen before the folder existed is saved with the next answer.
            if output.is_dir() and known.keys() - read_answers(output, question.hamiltonian).keys():
                with contextlib.suppress(OSError):
                    write_answers(output, question.hamiltonian, known)
        return known[question.text]

    return answered_by(answer)


def reading_searches(
    output: Path, announce: Callable[[str], None] | None = None
) -> AbstractContextManager[None]:
    """For the commands that only read. They search only if they can `announce` it."""
    searched: dict[Question, Any] = {}

    def answer(question: Question, search: Callable[[], Any]) -> Any:
        if question.text in (known := read_answers(output, question.hamiltonian)):
            return known[question.text]
        if announce is None:
            raise NotSearched
        if question not in searched:
            announce(f"Searching for {question.text}.")
            searched[question] = search()
        return searched[question]

    return answered_by(answer)
