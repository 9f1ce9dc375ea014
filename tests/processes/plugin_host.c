// Unrelated threads load, use and unload the plugin in turn. With an argument, it races at last.
#include <dlfcn.h>
#include <pthread.h>
#include <sched.h>
#include <stdio.h>

static int turn;

static long call(const char *name) {
  void *plugin = dlopen("./libplugin.so", RTLD_NOW);
  long result = ((long (*)(void))dlsym(plugin, name))();
  dlclose(plugin);
  return result;
}

static void *visit(void *number) {
  while (__atomic_load_n(&turn, __ATOMIC_RELAXED) != (long)number) sched_yield();
  call("count_call");
  __atomic_fetch_add(&turn, 1, __ATOMIC_RELAXED);
  return NULL;
}

int main(int count, char **arguments) {
  pthread_t threads[3];
  printf("%s: total %ld\n", arguments[0], call("work_in_threads"));
  for (long i = 0; i < 3; i++) pthread_create(&threads[i], NULL, visit, (void *)i);
  for (int i = 0; i < 3; i++) pthread_join(threads[i], NULL);
  if (count > 1) call("make_race");
  return 0;
}
