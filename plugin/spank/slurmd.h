/* The plugin's part in slurmd: a thread that puts the controller's orders in the node's inbox,
 * and starts the backstop for them. */
#ifndef COAST_SPANK_SLURMD_H
#define COAST_SPANK_SLURMD_H

/* The thread lasts as long as the process. What goes wrong is logged. */
void coast_slurmd_listen(void);

#endif
