"""Runs Trunkline on one machine: the embedded servers, and the supervisor behind `serve`."""
