from .errors import ConvergenceWarning
