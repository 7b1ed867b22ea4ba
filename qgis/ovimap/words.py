"""Gives the plugin's phrases in the language of QGIS."""

from __future__ import annotations

from qgis.core import QgsSettings
from qgis.PyQt.QtCore import QLocale

from . import words_en, words_es, words_pt

PHRASES = {"en": words_en.PHRASES, "pt": words_pt.PHRASES, "es": words_es.PHRASES}


def language() -> str:
    settings = QgsSettings()
    overridden = settings.value("locale/overrideFlag", False, type=bool)
    chosen = settings.value("locale/userLocale", "", type=str) if overridden else ""
    code = str(chosen or QLocale.system().name())[:2].lower()
    return code if code in PHRASES else "en"


def say(phrase: str, /, **values: object) -> str:
    return PHRASES[language()][phrase].format(**values)
