"""Entitlements of actives, employees and their widows."""
