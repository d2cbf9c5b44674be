"""Traces and logs from OpenTelemetry, Jaeger and Zipkin.

documents -> trace_formats -> span -> tree -> calls
"""
