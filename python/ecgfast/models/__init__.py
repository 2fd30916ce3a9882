"""Every learned file with its card, and the one runtime. `make models` rebuilds the files."""

from ecgfast.models.store import LearnedModel, load_model, models_digest, read_card

__all__ = ["LearnedModel", "load_model", "models_digest", "read_card"]
