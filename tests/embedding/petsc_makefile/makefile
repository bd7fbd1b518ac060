CPPFLAGS = -I$(IBS_DIR)/include

include $(PETSC_DIR)/lib/petsc/conf/variables
include $(PETSC_DIR)/lib/petsc/conf/rules

consumer: consumer.o
	$(CLINKER) -o $@ $< -L$(IBS_DIR)/lib -Wl,-rpath,$(IBS_DIR)/lib -libs $(PETSC_KSP_LIB)
