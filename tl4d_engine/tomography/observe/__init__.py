"""From traces to the waveform misfit of each reflection."""
