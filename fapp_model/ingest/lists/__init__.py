"""Receipts and recipes: lists whose lines add up."""
