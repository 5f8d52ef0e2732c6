import "batchmill";
import "batchmill/vision";
