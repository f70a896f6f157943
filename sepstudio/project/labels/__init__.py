"""Text files that say who sounds when: Audacity's label tracks, tables, RTTM and subtitles."""

from sepstudio.project.labels.audacity import audacity_text
from sepstudio.project.labels.label import Label
from sepstudio.project.labels.reading import parse_labels, read_labels
from sepstudio.project.labels.rttm import rttm_text

__all__ = ["Label", "audacity_text", "parse_labels", "read_labels", "rttm_text"]
