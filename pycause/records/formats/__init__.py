"""From lines to rows: JSON, CSV, plain text, the exports of log stores, and data frames."""
