"""How the support code says that a test cannot run here."""


class Unavailable(Exception):
    """This machine lacks something that the test needs. The test is skipped, or fails in CI."""
