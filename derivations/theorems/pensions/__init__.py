"""Theorems on the entitlements of actives, employees and their widows."""
