"""Exports the advice on what to release, and its outlook."""

from optimization.engine.advice.amounts import Amounts
from optimization.engine.advice.missed_goals import in_sentences
from optimization.engine.advice.question import question_for
from optimization.engine.advice.release_advice import Advice, advice_from, advise
from optimization.engine.advice.traces import Ensemble

__all__ = ["Advice", "Amounts", "Ensemble", "advice_from", "advise", "in_sentences", "question_for"]
