"""A result as a message sequence chart: first its lanes and rows, then as SVG or Mermaid."""
