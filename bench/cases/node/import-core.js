import "batchmill";
