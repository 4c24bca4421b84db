"""Exports the advice on what to release, and its outlook."""

from optimization.engine.advice.outlook import DEEP_SHORTAGE, SHORTAGE
from optimization.engine.advice.question import question_for
from optimization.engine.advice.release_advice import Advice, advice_from, advise
from optimization.engine.advice.traces import Ensemble

__all__ = ["DEEP_SHORTAGE", "SHORTAGE", "Advice", "Ensemble", "advice_from", "advise", "question_for"]
