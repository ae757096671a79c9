"""Cases and plans, written for people and for other tools."""
