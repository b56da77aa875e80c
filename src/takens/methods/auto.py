"""The default method."""

from takens.methods.pecuzal import pecuzal

reconstruct = pecuzal
