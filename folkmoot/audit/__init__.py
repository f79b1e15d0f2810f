"""Audit bundles: all that a stranger needs to recount a result, and nobody's name."""

from folkmoot.audit.bundles import EXTENSION, MEDIA_TYPE, Bundle, bundle, load
from folkmoot.audit.recount import Verdict, verify

__all__ = ["EXTENSION", "MEDIA_TYPE", "Bundle", "Verdict", "bundle", "load", "verify"]
