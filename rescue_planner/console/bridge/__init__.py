"""Carries requests to the mission as events, and views of it back."""
