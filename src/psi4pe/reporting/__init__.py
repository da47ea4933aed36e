"""From results in memory to ``tables``, ``figures``, the ``page`` and ``files`` for other programs."""
