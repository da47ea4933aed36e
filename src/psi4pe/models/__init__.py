"""The ``Model`` protocol, and the kinds of model that meet it."""
