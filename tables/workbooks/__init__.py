"""Workbooks as rows of text: xlsx, ods and xls."""
