dnl COAST_SLURM_CHECK(NAME, WHAT, INCLUDES, BODY): defines HAVE_SLURM_NAME if the code compiles.
AC_DEFUN([COAST_SLURM_CHECK], [
    AC_MSG_CHECKING([whether Slurm has $2])
    AC_COMPILE_IFELSE([AC_LANG_PROGRAM([[
#include "config.h"
#include "src/slurmctld/slurmctld.h"
$3]], [[$4]])],
        [AC_MSG_RESULT([yes])
         AC_DEFINE([HAVE_SLURM_$1], [1], [Define if Slurm has $2.])],
        [AC_MSG_RESULT([no])])
])

dnl COAST_SLURM_API: what differs between Slurm releases inside the controller. Only
dnl plugin/compat.h and plugin/compat.c look at the results.
AC_DEFUN([COAST_SLURM_API], [
    AM_COND_IF([HAVE_SLURM_SOURCE], [
        coast_api_cppflags=$CPPFLAGS
        CPPFLAGS="$CPPFLAGS -D_GNU_SOURCE $SLURM_CPPFLAGS"
        COAST_SLURM_CHECK([INTERFACES], [src/interfaces], [#include "src/interfaces/gres.h"], [])
        COAST_SLURM_CHECK([JOB_DETAILS_T], [job_details_t], [], [return sizeof(job_details_t);])
        COAST_SLURM_CHECK([NODE_SELECT_T], [job_node_select_t],
            [#include "src/slurmctld/node_scheduler.h"], [return sizeof(job_node_select_t);])
        COAST_SLURM_CHECK([QOS_LIST], [jobs with several QOS], [],
            [return sizeof(((job_record_t *)0)->qos_list);])
        COAST_SLURM_CHECK([INVALID_HOSTLIST], [node_name2bitmap with four arguments], [],
            [return node_name2bitmap(0, 0, 0, 0);])
        COAST_SLURM_CHECK([SELECT_MEMORY], [SELECT_MEMORY], [], [return SELECT_MEMORY;])
        COAST_SLURM_CHECK([SHORT_GRES_TEST], [gres_job_test without core binding],
            [#include "src/interfaces/gres.h"], [return gres_job_test(0, 0, 0, 0, 0, 0, 0);])
        COAST_SLURM_CHECK([MODIFY_MESSAGE], [job_modify with a message],
            [#include "src/interfaces/job_submit.h"], [return job_submit_g_modify(0, 0, 0, 0);])
        CPPFLAGS=$coast_api_cppflags
    ])
])
