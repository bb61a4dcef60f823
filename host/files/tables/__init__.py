"""Tables as people and instruments save them: lines, then cells, then columns, then signals."""
