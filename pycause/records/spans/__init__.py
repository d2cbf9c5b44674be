"""Traces and logs from OpenTelemetry, Jaeger and Zipkin.

documents -> otlp, jaeger, zipkin -> span -> conventions -> tree -> calls
"""
