"""The default method: averaged beats, compared part by part and lead by lead."""

from ecgfast.identity.methods.beat.method import BeatMethod

__all__ = ["BeatMethod"]
