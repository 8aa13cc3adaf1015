"""Combined loads on a section: their effects, the capacity domain, and the chance of leaving it."""

from pfail.sections.capacity import Capacity, SectionCheck
from pfail.sections.effects import LoadEffects
from pfail.sections.probability import SectionProbability, section_probability

__all__ = ["Capacity", "LoadEffects", "SectionCheck", "SectionProbability", "section_probability"]
