"""What a form shows of a cell file or a test description. It is worked out from the models, and holds no Qt."""
