// Loads the plugin, and only then the module that calls it. With an argument, that takes no lock.
#include <dlfcn.h>
#include <stdio.h>

typedef long Counter(void);

int main(int count, char **arguments) {
  // At a fixed address, the executable then defines `dlsym` for all modules, as a stub.
  void *(*volatile look_up)(void *, const char *) = dlsym;
  Counter *count_call = (Counter *)look_up(dlopen("./libplugin.so", RTLD_NOW), "count_call");
  count_call();
  void *module = dlopen("./liblate.so", RTLD_LAZY);
  ((void (*)(Counter *, int))dlsym(module, "call_in_threads"))(count_call, count == 1);
  printf("%s: %ld calls\n", arguments[0], count_call());
  return 0;
}
