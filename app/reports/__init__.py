"""Answers to an auditor's questions, which draw on every other subject and store nothing of their own."""
