"""The MEME Suite and SEG binaries: get them, describe a job, parse what comes back."""
