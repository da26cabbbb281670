"""Steps that the jobs of several groups share: loading inputs, breaks, grading and patches."""
