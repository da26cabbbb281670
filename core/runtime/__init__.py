"""What a job runs inside: its log, study area and passes (`Job`), and its files (`Outputs`)."""
