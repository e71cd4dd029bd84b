"""Linear and integer programs over how often each action is used."""
