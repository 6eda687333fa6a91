"""The job behind ``windfolio site``: files in, a siting and its report out."""
