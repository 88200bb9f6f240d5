"""Receipts, orders and recipes: lists whose lines add up."""
