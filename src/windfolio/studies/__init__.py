"""What the chapters of one study share: its data, simulated or from the reader's files."""
