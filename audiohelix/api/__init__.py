"""The public functions: each joins one method to its report. Import them from `audiohelix`."""
