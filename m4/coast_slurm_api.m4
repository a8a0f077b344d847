dnl COAST_SLURM_API: what differs between Slurm releases inside the controller.
AC_DEFUN([COAST_SLURM_API], [])
