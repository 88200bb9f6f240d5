"""What comes out of a solve: plans and runs, their measures, and the audit."""
